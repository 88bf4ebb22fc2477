"""Material for a class: the stepper, the page, worksheets, diagrams and exports."""
