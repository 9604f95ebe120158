# The nodes speak no TLS here, so this is what keeps strangers off their links.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: swmi
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: swmi
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: isi }]
      from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: swmi
    - ports: [{ port: air }]
      from:
        - podSelector: {} # this namespace
    - ports: [{ port: http }]
      from:
        - namespaceSelector: {} # Prometheus, wherever it runs; the API has its token
