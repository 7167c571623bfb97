"""Gets a catalogue file from whichever mirror has it."""
