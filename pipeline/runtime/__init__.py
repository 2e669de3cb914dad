"""What any work needs, whatever the model: workers, files and the console."""
