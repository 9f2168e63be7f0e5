"""Where a results folder's files lie, on a disk or in a bucket, and who may write them."""
