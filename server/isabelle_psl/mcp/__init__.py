"""The server for coding assistants, on the Model Context Protocol."""
