"""The call model. It knows no protocol: start reading at `call`, `leg` and `routing`."""
