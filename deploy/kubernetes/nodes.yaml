# Each pod is a SwMI of its own, not a copy: another one needs a configuration and a Service too.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: swmi
spec:
  replicas: 3
  serviceName: swmi
  podManagementPolicy: Parallel # nodes start in any order
  selector:
    matchLabels:
      app.kubernetes.io/name: swmi
  template:
    metadata:
      labels:
        app.kubernetes.io/name: swmi
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7300"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: swmi
      containers:
        - name: swmi
          image: swmi:0.1.0
          args: [run, /etc/swmi/$(POD).toml]
          env:
            - name: POD
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: SWMI_HTTP__TOKEN
              valueFrom:
                secretKeyRef: { name: swmi, key: http-token }
          ports:
            - { name: air, containerPort: 7100 }
            - { name: isi, containerPort: 7200 }
            - { name: http, containerPort: 7300 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          # Patient, because a restart ends every call and an overloaded node recovers by itself.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            # No CPU limit: a node uses about one core at most, and throttling delays speech.
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /etc/swmi, readOnly: true }
            - { name: store, mountPath: /var/lib/swmi }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap: { name: swmi }
        - name: tmp
          emptyDir: { sizeLimit: 1Gi }
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 2Gi }
