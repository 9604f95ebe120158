# One load run from four pods. Each takes a quarter of the radios, groups, sites and calls.
#
#   kubectl apply -f deploy/kubernetes/load-job.yaml
#   kubectl wait --for=condition=complete --timeout=10m job/swmi-load
#   kubectl logs --selector=job-name=swmi-load --tail=-1 | swmi load --merge --html report.html
apiVersion: batch/v1
kind: Job
metadata:
  name: swmi-load
spec:
  completionMode: Indexed
  completions: 4 # the same as parallelism, and as the N of --shard
  parallelism: 4
  # A shard that is run again, or stopped because another failed, would spoil the merged results.
  backoffLimitPerIndex: 0
  activeDeadlineSeconds: 600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: load
          image: swmi:0.1.0
          command: [swmi, load]
          args:
            - federation
            - --air=north:7100,centre:7100,south:7100
            - --rate=100
            - --duration=120
            - --shard=$(SHARD)/4
            - --json
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            # No CPU limit: throttling would show up as the nodes' latency.
            requests: { cpu: "1", memory: 256Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
