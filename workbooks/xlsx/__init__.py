"""Reading and patching .xlsx files, so that whatever we need not touch stays as it was."""
