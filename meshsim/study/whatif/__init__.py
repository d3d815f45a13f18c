"""What if: failures and upgrades, as questions that a sweep's workers answer."""
