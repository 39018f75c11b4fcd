"""Running a campaign, here or on a cluster."""
