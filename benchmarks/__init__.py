"""Speed, memory and accuracy of repairq, beside LINE and plain NumPy."""
