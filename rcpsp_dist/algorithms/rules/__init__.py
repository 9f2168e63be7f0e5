"""Priority rules: what they may ask of a job, how they are written, and how they schedule."""
