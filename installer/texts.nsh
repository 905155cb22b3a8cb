; The installer's own words. NSIS brings the rest in both languages.

!macro TEXT NAME ENGLISH CHINESE
  LangString ${NAME} ${LANG_ENGLISH} "${ENGLISH}"
  LangString ${NAME} ${LANG_SIMPCHINESE} "${CHINESE}"
!macroend

!insertmacro TEXT Welcome \
  "This installs the remote maintenance and monitoring console for VOR/DME stations. It needs no network.$\n$\nIf it is installed already, close its windows first. Every station, log and setting is kept. A station's service is stopped for a moment and started again, and the tower shows NO DATA meanwhile." \
  "将安装 VOR/DME 台站远程维护与监视控制台，无需联网。$\n$\n如已安装，请先关闭它的所有窗口。台站、日志和设置全部保留。台站服务会短暂停止后重新启动，其间塔台显示“无数据”。"
!insertmacro TEXT Finished \
  "The Start menu has the console, a demo on a simulated station, and the tower.$\n$\nIn a newly opened terminal, the command is rmmconsole." \
  "开始菜单中有控制台、模拟台站演示和塔台重复显示器。$\n$\n在新打开的终端中，命令为 rmmconsole。"
!insertmacro TEXT Farewell \
  "This removes the program and its services, which ends the monitoring on this computer. No station, log or setting is deleted." \
  "将删除程序及其服务，本机的监视随之停止。不会删除任何台站、日志或设置。"
!insertmacro TEXT ConsoleEntry "RMM Console" "RMM Console 控制台"
!insertmacro TEXT DemoEntry "RMM Console demo" "RMM Console 演示"
!insertmacro TEXT TowerEntry "RMM Console tower" "RMM Console 塔台重复显示器"
!insertmacro TEXT Unpacking "Unpacking the program..." "正在解压程序……"
!insertmacro TEXT Preparing "Preparing the program. This can take a minute..." "正在准备程序，可能需要一分钟……"
!insertmacro TEXT Replacing "Putting the program in place..." "正在安置程序……"
!insertmacro TEXT OldWindows \
  "RMM Console needs Windows 10 of version 1809 or later, Windows 11, or Windows Server 2019 or later." \
  "RMM Console 需要 Windows 10 1809 及以上版本、Windows 11，或 Windows Server 2019 及以上版本。"
!insertmacro TEXT Elsewhere \
  "RMM Console is installed in $Installed. To move it, uninstall it first." \
  "RMM Console 已安装在 $Installed。如需更换位置，请先卸载。"
!insertmacro TEXT NotOurs \
  "$INSTDIR\runtime belongs to something else. Choose another folder." \
  "$INSTDIR\runtime 属于其他程序。请选择其他文件夹。"
!insertmacro TEXT WillNotRun \
  "The new program does not run on this computer, so nothing was changed. The details give the cause." \
  "新程序无法在本机运行，因此未作任何更改。原因见详细信息。"
!insertmacro TEXT InUse \
  "RMM Console is still running. Close its consoles, towers and commands, for every user of this computer. Nothing has been changed." \
  "RMM Console 仍在运行。请关闭本机所有用户的控制台、塔台重复显示器和命令。目前未作任何更改。"
!insertmacro TEXT NotOnPath \
  "The command could not be put on the PATH. It is $INSTDIR\runtime\Scripts\rmmconsole.exe." \
  "无法将命令加入 PATH。命令位于 $INSTDIR\runtime\Scripts\rmmconsole.exe。"
!insertmacro TEXT NotStarted \
  "A station's service did not start again, so that station is NOT monitored. Run: rmmconsole service status" \
  "有台站服务未能重新启动，该台站目前未受监视。请运行：rmmconsole service status"
!insertmacro TEXT NotRemoved \
  "A station's service could not be removed. Delete it with sc.exe; its name begins with rmmconsole." \
  "有台站服务未能删除。请用 sc.exe 删除，其名称以 rmmconsole 开头。"
