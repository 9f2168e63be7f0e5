"""What each kind of plot makes of the runs that a user names."""
