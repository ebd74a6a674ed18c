"""A one-node Slurm cluster with its own config, key and state, and no network but loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "ip", "ss", "unshare", "nsenter")

SLURM_CONF = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
GresTypes=gpu
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000 Gres=gpu:1
PartitionName=general Nodes=node Default=YES State=UP
PartitionName=chosen Nodes=node State=UP
PartitionName=brief Nodes=node State=UP MaxTime=1
EnforcePartLimits=ALL
"""

# The first process of new network and process namespaces. It ends when its input closes, even if
# pytest is killed, and the kernel then ends every daemon and job.
START = """\
set -e
exec 3>&1 >start.log 2>&1
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, glibc tells Slurm that there is no IPv4
munged --force --key-file=$PWD/munge.key --socket=$PWD/munge.socket --pid-file=$PWD/munged.pid \\
    --log-file=$PWD/munged.log --seed-file=$PWD/munged.seed 3>&-
slurmctld -D 3>&- &
slurmd -D -N node 3>&- &
echo started >&3
cat  # while the shell waits for it, it also reaps what jobs leave behind
"""

# What runs just before the real program. Snakemake's plugin hides SLURM_CONF from srun.
PRELUDES = {"sbatch": 'echo "$*" >>"$SBATCH_CALLS"', "srun": "export SLURM_CONF={home}/slurm.conf"}


class Cluster:
    def __init__(self, home, process):
        self.home = home
        self.enter = ["nsenter", f"--net=/proc/{process.pid}/ns/net"]

    def run(self, *command, folder=None, env=None):
        return subprocess.run(
            [*self.enter, *map(str, command)],
            cwd=folder,
            env={**environment(self.home), **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )


def environment(home):
    """This process's, without what would lead Slurm's commands to another cluster."""
    prefixes = ("SLURM", "SBATCH_", "SRUN_", "SQUEUE_", "SNAKEMAKE_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}
    return {**kept, "SLURM_CONF": str(home / "slurm.conf"), "PATH": f"{home / 'bin'}:{PATH}"}


def configure(home):
    host = socket.gethostname().partition(".")[0]
    for folder in ("state", "spool", "bin"):
        (home / folder).mkdir()
    (home / "slurm.conf").write_text(SLURM_CONF.format(home=home, host=host))
    (home / "gpu0").touch()  # Slurm schedules it as a GPU, though nothing can compute on it
    (home / "gres.conf").write_text(f"Name=gpu File={home}/gpu0 Flags=nvidia_gpu_env\n")
    (home / "munge.key").touch(mode=0o600)
    (home / "munge.key").write_bytes(os.urandom(128))
    for name, prelude in PRELUDES.items():
        lines = "#!/bin/sh", prelude.format(home=home), f'exec {shutil.which(name, path=PATH)} "$@"'
        (home / "bin" / name).write_text("\n".join(lines))
        (home / "bin" / name).chmod(0o755)


@pytest.fixture(scope="session")
def cluster():
    missing = [name for name in PROGRAMS if not shutil.which(name, path=PATH)]
    if missing:
        cure = "sudo apt-get install slurm-wlm munge iproute2 util-linux"
        pytest.exit(f"{', '.join(missing)} not found. On Debian or Ubuntu: {cure}", returncode=1)
    if os.geteuid() != 0:
        pytest.exit(
            "slurmd and its private network need root: sudo make test-cluster", returncode=1
        )

    with tempfile.TemporaryDirectory(prefix="slurm-") as name:  # a socket's path must be short
        home = Path(name)
        configure(home)
        isolated = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
        with subprocess.Popen(
            [*isolated, "sh", "-c", START],
            cwd=home,
            env=environment(home),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as process:
            cluster = Cluster(home, process)
            if not (process.stdout.readline() and becomes_idle(cluster)):
                logs = "".join(path.read_text() for path in home.glob("*.log"))
                pytest.fail(f"Slurm did not start.\n{logs}")
            yield cluster


def becomes_idle(cluster):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        if cluster.run("sinfo", "--noheader", "--format=%T").stdout.strip() == "idle":
            return True
        time.sleep(0.5)
    return False
