"""Writes the file that makes the operating system resume a run after a reboot."""

import sys
from dataclasses import dataclass
from pathlib import Path
from subprocess import list2cmdline
from xml.sax.saxutils import escape

from rigctl.guard.control import user_name
from rigctl.guard.system import rigctl_command


@dataclass(frozen=True)
class Service:
    file_name: str
    text: str
    encoding: str
    install: str
    """The commands that install it, with {file} for where it was saved."""


def service_for(run: Path, name: str, *, windows: bool = sys.platform == "win32") -> Service:
    command = [*rigctl_command(), "resume", str(run.resolve()), "--unattended", "--quiet"]
    return _scheduled_task(name, command) if windows else _systemd_unit(name, command)


def _systemd_unit(name: str, command: list[str]) -> Service:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "%": "%%", "$": "$$", "\n": "\\n"})
    quoted = " ".join(f'"{word.translate(escapes)}"' for word in command)
    text = f"""\
[Unit]
Description=rigctl: resume a run after a reboot
Wants=network-online.target
After=network-online.target time-sync.target

[Service]
User={user_name()}
# Alert addresses go in this file, as NAME=value.
EnvironmentFile=-/etc/rigctl.env
ExecStart={quoted}
# The guard must live to make the rig safe, so only it is asked to stop.
KillMode=mixed
TimeoutStopSec=90
SuccessExitStatus=1 3

[Install]
WantedBy=multi-user.target
"""
    install = f"sudo cp {{file}} /etc/systemd/system/{name}.service\nsudo systemctl enable {name}"
    install += f"\nWhen the test is over:\nsudo systemctl disable {name}"
    return Service(f"{name}.service", text, "utf-8", install)


def _scheduled_task(name: str, command: list[str]) -> Service:
    text = f"""\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>rigctl: resume a run after a reboot</Description>
  </RegistrationInfo>
  <Triggers><BootTrigger><Enabled>true</Enabled><Delay>PT30S</Delay></BootTrigger></Triggers>
  <Principals>
    <Principal id="Author">
      <UserId>{escape(user_name())}</UserId>
      <LogonType>S4U</LogonType>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
    <Priority>4</Priority>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>{escape(command[0])}</Command>
      <Arguments>{escape(list2cmdline(command[1:]))}</Arguments>
    </Exec>
  </Actions>
</Task>
"""
    install = f"schtasks /Create /TN {name} /XML {{file}}   (as an administrator)"
    install += f"\nWhen the test is over:\nschtasks /Delete /TN {name}"
    return Service(f"{name}.xml", text, "utf-16", install)
