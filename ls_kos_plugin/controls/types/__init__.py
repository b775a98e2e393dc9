"""One control type a file. Every file here is found and registered on import."""
