"""The verbs of scenarios and of `swmi radio`. A new module here is found without an edit elsewhere."""
