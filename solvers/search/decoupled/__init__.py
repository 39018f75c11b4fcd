"""Systems whose coordinates do not mix, where a state nearer 0 is never worse."""
