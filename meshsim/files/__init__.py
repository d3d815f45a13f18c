"""Reading and writing scenarios, schedules, results and other tools' networks."""
