"""Every call to Label Studio: export, write-back and assignment."""
