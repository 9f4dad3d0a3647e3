/** Text for notifications. */

/** Notifications turn `[label](command:...)` into a link. Text from a file must stay text. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
