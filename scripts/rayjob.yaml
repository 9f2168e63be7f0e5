# A sweep on Kubernetes, with the KubeRay operator. docs/clusters.md says how to build the image.
#
#   kubectl create configmap rcpsp-configs --from-file=configs/
#   kubectl apply -f scripts/rayjob.yaml
#
# The results go to the claim below, which outlives the cluster. Only the head mounts it. For a
# bucket, give --out s3://BUCKET/PREFIX, drop the claim and its volume, and hand over the keys:
#
#   kubectl create secret generic rcpsp-bucket --from-env-file=aws.env
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: rcpsp-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: rcpsp-nightly
spec:
  # The folder is fixed, so that a retry after midnight finds it.
  entrypoint: rcpsp-dist run /configs/nightly.yaml --out /results/nightly
  shutdownAfterJobFinishes: true
  # A retry gets a new cluster, and goes on from what is stored.
  backoffLimit: 2
  rayClusterSpec:
    rayVersion: "2.61.0" # that of the image
    # Ray starts no head without a token. KubeRay makes one, and gives it to every pod.
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # its cores are for the driver
      template:
        spec:
          securityContext:
            fsGroup: 100 # the group of the image's user, who must write the results
          containers:
            - name: ray-head
              image: &image registry.example.org/rcpsp-dist:latest
              resources:
                requests: &head {cpu: "2", memory: 8Gi}
                limits: *head
              envFrom:
                - secretRef: {name: rcpsp-bucket, optional: true}
              volumeMounts:
                - {name: configs, mountPath: /configs}
                - {name: results, mountPath: /results}
          volumes:
            - name: configs
              configMap: {name: rcpsp-configs, defaultMode: 0555} # an algorithm may be a program
            - name: results
              persistentVolumeClaim: {claimName: rcpsp-results}
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: *image
                resources:
                  requests: &worker {cpu: "8", memory: 8Gi}
                  limits: *worker
