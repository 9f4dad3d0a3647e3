"""What both editor front ends share: the goals of a buffer, and when they are worked on."""
