"""The measurements behind docs/accuracy.md and docs/performance.md. Run them from the checkout."""
