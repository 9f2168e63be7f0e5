"""Many instances at once: folders, globs, archives and named sets."""
