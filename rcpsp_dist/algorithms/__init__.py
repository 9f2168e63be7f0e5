"""The searches, one a file, and what it takes to run one."""
