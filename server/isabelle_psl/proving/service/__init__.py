"""The one way from a goal to its result, and from a result to an edit."""
