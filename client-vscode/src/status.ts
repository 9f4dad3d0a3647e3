/** What the status bar says. */

/** The server's `isabellePsl/status` notification. */
export interface ServerStatus {
  state: "idle" | "starting" | "searching" | "error";
  message: string;
  running: number;
  proved: number;
  open: number;
}

export interface Appearance {
  text: string;
  tooltip: string;
  failed: boolean;
}

export function quiet(state: ServerStatus["state"], message: string): ServerStatus {
  return { state, message, running: 0, proved: 0, open: 0 };
}

/** The server's message goes into the tooltip alone, where `$(icon)` is not interpreted. */
export function appearance(status: ServerStatus, trusted: boolean): Appearance {
  const { state, message, running, proved, open } = status;
  if (!trusted) {
    const note = state === "error" && message ? `\n${message}` : "";
    const tooltip = `Proof search is off until you trust this workspace.${note}`;
    return { text: "$(shield) PSL: restricted", tooltip, failed: false };
  }
  const counts = [
    ...(state === "searching" && running > 0 ? [`${running} running`] : []),
    ...(proved > 0 ? [`${proved} proved`] : []),
    ...(open > 0 ? [`${open} open`] : []),
  ];
  const summary = counts.length > 0 ? `PSL: ${counts.join(", ")}` : "PSL";
  const text = {
    idle: proved > 0 && open === 0 ? `$(check) ${summary}` : `$(search) ${summary}`,
    starting: "$(loading~spin) PSL: starting",
    searching: `$(loading~spin) ${summary}`,
    error: "$(error) PSL",
  }[state];
  return { text, tooltip: message || "Isabelle PSL", failed: state === "error" };
}
