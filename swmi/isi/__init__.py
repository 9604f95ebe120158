"""The inter-system interface: PSS1, ROSE and the additional network features."""
