"""The code that runs inside a trial's process tree. The parent trusts none of its answers."""
