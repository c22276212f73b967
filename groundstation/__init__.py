"""The ground station: logs, runs, the link to the vehicle, the command line and the web app."""
