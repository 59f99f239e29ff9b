#!/usr/bin/env bash
# Runs a command beside a Slurm cluster of its own: one node, on loopback (Debian: slurm-wlm and munge).
# It also keeps Open MPI (openmpi-bin and libopenmpi-dev) on loopback. The tests submit jobs and start ranks
# only under this script, and so never on a real cluster. A job in the partition `urgent` preempts those in
# `test` at once, and those in `grace` with a grace time.
set -euo pipefail
PATH=$PATH:/usr/sbin
home=$(mktemp -d)
chmod 755 "$home"
daemons=()
stop() {
  if scancel --quiet --me; then
    for _ in $(seq 50); do [ -n "$(squeue --noheader)" ] || break && sleep 0.2; done
  fi
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$home"
}

read -r control node < <(node -e '
  const servers = [0, 1].map(() => require("node:net").createServer().listen(0, "127.0.0.1"));
  setTimeout(() => { console.log(servers.map((s) => s.address().port).join(" ")); process.exit(); }, 50);')
host=$(hostname -s)
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=$control
SlurmdPort=$node
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$home/munge,cred_expire=5
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
MpiDefault=pmix
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=localhost NodeAddr=127.0.0.1 NodeHostname=localhost CPUs=4
PartitionName=test Nodes=localhost Default=YES
PartitionName=grace Nodes=localhost GraceTime=60
PartitionName=urgent Nodes=localhost PriorityTier=2
END
trap stop EXIT
# Ranks talk by TCP, as they would between nodes, and may outnumber the cores.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

mungekey --create --keyfile "$home/key"
munged --foreground --force --key-file "$home/key" --socket "$home/munge" \
  --pid-file "$home/munged.pid" --seed-file "$home/seed" >"$home/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 100); do [ -S "$home/munge" ] || sleep 0.1; done
slurmctld -D >"$home/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$home/slurmd.log" 2>&1 &
daemons+=($!)

for _ in $(seq 60); do
  if [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; then
    RAREPATH_TEST_CLUSTER=1 "$@"
    exit
  fi
  sleep 0.5
done
echo 'The test cluster did not start:' >&2
tail "$home"/*.log >&2
exit 1
