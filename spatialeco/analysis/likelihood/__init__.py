"""From a log-likelihood, exact or learned from runs, to estimates, intervals and draws."""
