"""The user's theories in the agent, run command by command."""
