# The volume that runs and sweeps are stored on, and a pod that serves the live
# view of it. Reach the view with kubectl port-forward; it has no Service.
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: aoilab-results
  labels: {app.kubernetes.io/name: aoilab}
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: aoilab-view
  labels: {app.kubernetes.io/name: aoilab}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: aoilab, app.kubernetes.io/component: view}
  template:
    metadata:
      labels: {app.kubernetes.io/name: aoilab, app.kubernetes.io/component: view}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: view
          image: aoilab:0.1.0
          args: [serve, "--listen=127.0.0.1:8080"]
          readinessProbe:
            exec: {command: [container, get, "http://127.0.0.1:8080/healthz"]}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: results, mountPath: /work}
      volumes:
        - {name: results, persistentVolumeClaim: {claimName: aoilab-results}}
