# Needs Kubernetes 1.30, the Secret `orthopc` and an image that the cluster can pull:
# see docs/deployment.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: orthopc-store
spec:
  # The replicas share it, and its file locks must hold between nodes.
  accessModes: [ReadWriteMany]
  resources:
    requests:
      # ORTHOPC_STORE_BYTES, and room for the file being written.
      storage: 12Gi
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: orthopc
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: orthopc }
  template:
    metadata:
      labels: { app.kubernetes.io/name: orthopc }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      # Each Service named orthopc or orthopc-* would add ORTHOPC_* variables, among the settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # Time for requests under way to finish.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: orthopc
          image: orthopc:local
          ports:
            - { name: http, containerPort: 8000 }
          env:
            # Not optional: a missing Secret must not leave the API open.
            - name: ORTHOPC_API_KEYS
              valueFrom:
                secretKeyRef: { name: orthopc, key: api-keys }
          # The memory budget, the cache and the BLAS threads follow from the limits. The server
          # plans on its whole memory limit, so all of it is requested.
          resources:
            requests: { cpu: "1", memory: 8Gi }
            limits: { cpu: "2", memory: 8Gi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          # Patient, because a restart loses every computation under way.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 10
            failureThreshold: 6
          # SIGTERM closes the port at once, so it waits until the Service has dropped the pod.
          lifecycle:
            preStop:
              sleep: { seconds: 5 }
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: store, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: store
          persistentVolumeClaim: { claimName: orthopc-store }
        # Several workers add up their metrics here.
        - name: tmp
          emptyDir: { sizeLimit: 64Mi }
---
apiVersion: v1
kind: Service
metadata:
  name: orthopc
spec:
  selector: { app.kubernetes.io/name: orthopc }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: orthopc
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: orthopc }
