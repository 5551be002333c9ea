"""The foreman's lists: what each job is, whether it can be started, and who does it."""
