# A sweep in 8 shards, into one folder of results.yaml's volume. A shard that is
# restarted resumes. Keep the 8 of --shard equal to completions.
apiVersion: batch/v1
kind: Job
metadata:
  name: aoilab-sweep
  labels: {app.kubernetes.io/name: aoilab}
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  backoffLimit: 16
  podFailurePolicy:
    rules:
      - action: FailJob # bad input does not get better
        onExitCodes: {operator: In, values: [2]}
  template:
    metadata:
      labels: {app.kubernetes.io/name: aoilab, app.kubernetes.io/component: sweep}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sweep
          image: aoilab:0.1.0
          args: [sweep, sun-fig4, --mode=sim, --jobs=1, "--shard=$(JOB_COMPLETION_INDEX)/8", --out=sweeps/sun-fig4]
          resources:
            requests: {cpu: "1", memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: results, mountPath: /work}
      volumes:
        - {name: results, persistentVolumeClaim: {claimName: aoilab-results}}
