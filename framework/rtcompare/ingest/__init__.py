"""From a publisher's files to repaired series: download, read, repair."""
