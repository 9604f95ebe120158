"""What every controller is made of: identities, inbox, timers, state tables, events."""
