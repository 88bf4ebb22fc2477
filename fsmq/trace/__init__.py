"""Steps -> people: printers, reports, goldens, diffs, the stepper and the page."""
