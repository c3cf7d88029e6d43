"""How alarms are scored against labels. The trainer and `replay` both count by these rules."""
