"""What a campaign is to run, and the suite files that say so."""
