"""What the runs show: agreement, timings, conflicts and their shrinking."""
