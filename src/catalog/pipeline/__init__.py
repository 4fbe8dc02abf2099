"""The commands that run the steps in order, in parallel and incrementally."""
