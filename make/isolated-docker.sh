#!/usr/bin/env bash
# Runs a command with a Docker engine of its own, in namespaces that no packet can leave and no process outlive.
# No image can be pulled there, so a BusyBox stands in for Lambda's base image. Needs root on Linux.
# Usage: isolated-docker.sh FOLDER COMMAND...    FOLDER has docker/ and busybox/ from unpack-debian.sh.
set -euo pipefail

if [ $$ -ne 1 ]; then
  if [ "$(id -u)" -ne 0 ]; then
    echo "$0 starts a Docker engine, and so needs root." >&2
    exit 1
  fi
  exec unshare --net --mount --pid --fork --kill-child --mount-proc "$0" "$@"
fi

docker_root=$1/docker/root busybox=$(find "$1/busybox/root" -type f -name busybox -path '*bin/*')
shift
export PATH=$docker_root/usr/sbin:$docker_root/usr/bin:$docker_root/sbin:$PATH
for libraries in "$docker_root"/lib/*-linux-gnu "$docker_root"/usr/lib/*-linux-gnu; do
  export LD_LIBRARY_PATH=$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
done

# A fresh /run hides the sockets of any other engine, and holds all of this one's files.
mount -t tmpfs tmpfs /run
"$busybox" ip link set lo up
unset DOCKER_CONTEXT DOCKER_TLS_VERIFY DOCKER_CERT_PATH {HTTP,HTTPS,ALL}_PROXY {http,https,all}_proxy
export DOCKER_HOST=unix:///run/docker.sock DOCKER_CONFIG=/run/docker-client
echo '{"deprecated-key-path": "/run/docker-key.json"}' >/run/docker.json
had_opt_folder=$([ -e /opt/containerd ] && echo true || echo false)
# With a relative parent, the containers stay under the limits of the caller's own control group.
dockerd --config-file /run/docker.json --data-root /run/docker-data --storage-driver vfs \
  --exec-opt native.cgroupdriver=cgroupfs --cgroup-parent spanwell-test \
  --iptables=false --ip-forward=false --ip-masq=false >/run/dockerd.log 2>&1 &
engine=$!
clean_up() {
  kill "$engine" 2>/dev/null && wait "$engine"
  while IFS=: read -r _ controller group; do
    rmdir /sys/fs/cgroup/{"${controller#name=}",unified}"$group/spanwell-test" 2>/dev/null || true
  done </proc/self/cgroup
  $had_opt_folder || rmdir /opt/containerd/{bin,lib,} 2>/dev/null || true
}
trap clean_up EXIT
for ((tries = 0; ; tries++)); do
  docker info >/dev/null 2>&1 && break
  if [ "$tries" -eq 120 ] || ! kill -0 "$engine" 2>/dev/null; then
    cat /run/dockerd.log >&2
    echo "The Docker engine did not start." >&2
    exit 1
  fi
  sleep 0.5
done

mkdir -p /run/image/{bin,tmp,var/task,var/runtime}
cp "$busybox" /run/image/bin/busybox
for program in sh mv chmod; do
  ln -s busybox "/run/image/bin/$program"
done
architecture=$(uname -m)
tar -C /run/image -c . | docker import --change 'ENV PATH=/bin LAMBDA_TASK_ROOT=/var/task' --change 'WORKDIR /var/task' \
  - "public.ecr.aws/lambda/provided:al2023-${architecture/aarch64/arm64}" >/dev/null

SPANWELL_TEST_ISOLATED_DOCKER=1 "$@"
