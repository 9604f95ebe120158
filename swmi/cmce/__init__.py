"""The air interface's access to the call model and to mobility: PDUs in `uplink`, and out in `downlink`."""
