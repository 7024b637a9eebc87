"""Setting a fitted rule beside the censuses, and a forecast beside what came. All are functions of arrays."""
