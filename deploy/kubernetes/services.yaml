# All nodes, for the StatefulSet and for Prometheus to find them by.
apiVersion: v1
kind: Service
metadata:
  name: swmi
  labels:
    app.kubernetes.io/name: swmi
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: swmi
  ports:
    - { name: http, port: 7300 }
---
apiVersion: v1
kind: Service
metadata:
  name: north
spec:
  selector:
    statefulset.kubernetes.io/pod-name: swmi-0
  ports:
    - { name: air, port: 7100 }
    - { name: isi, port: 7200 }
    - { name: http, port: 7300 }
---
apiVersion: v1
kind: Service
metadata:
  name: centre
spec:
  selector:
    statefulset.kubernetes.io/pod-name: swmi-1
  ports:
    - { name: air, port: 7100 }
    - { name: isi, port: 7200 }
    - { name: http, port: 7300 }
---
apiVersion: v1
kind: Service
metadata:
  name: south
spec:
  selector:
    statefulset.kubernetes.io/pod-name: swmi-2
  ports:
    - { name: air, port: 7100 }
    - { name: isi, port: 7200 }
    - { name: http, port: 7300 }
