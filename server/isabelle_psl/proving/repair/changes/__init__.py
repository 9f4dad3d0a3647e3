"""Small changes to the text of a proof. Nothing here runs one."""
