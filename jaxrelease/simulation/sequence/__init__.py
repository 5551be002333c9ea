"""The paper's floor, on which each unit keeps to its sequence. It runs on the kernel."""
