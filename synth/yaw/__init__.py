"""Roll and yaw together: the lateral model, and the rudder's loop beside the aileron's."""
