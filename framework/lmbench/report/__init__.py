"""Results as text, as maps, as a page, and as the files of a results folder."""
