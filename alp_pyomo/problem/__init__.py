"""The problem and its answers: instances, schedules, results and the checker. Needs numpy only."""
