"""What any attitude loop needs: its law, margins, step response, check and presets."""
