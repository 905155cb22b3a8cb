; The installer and the uninstaller. build.py defines VERSION, PYTHON_DLL, STAGE, OUTPUT and
; COMPRESSOR.
;
; The new program is unpacked beside the old one, and tried there. Only then is the old one stopped,
; and the two folders change places. So monitoring pauses briefly, and a failure changes nothing.

Target amd64-unicode
SetCompressor ${COMPRESSOR}
ManifestDPIAware true
RequestExecutionLevel admin
AllowSkipFiles off

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh

!define NAME "RMM Console"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\rmmconsole"
!define MENU "$SMPROGRAMS\${NAME}"
!define RUNTIME "$INSTDIR\runtime"
!define NEW "$INSTDIR\runtime.new"
!define OLD "$INSTDIR\runtime.old"
!define OLDEST_BUILD 17763 ; Windows 10 version 1809, the oldest that Qt runs on
!define EXIT_REFUSED 2
!define EXIT_IN_USE 3 ; as in hooks.py
!define EXIT_SERVICE 4

Name "${NAME}"
OutFile "${OUTPUT}"
InstallDir "$PROGRAMFILES64\${NAME}"
InstallDirRegKey HKLM "${KEY}" InstallLocation
BrandingText "${NAME} ${VERSION}"
VIProductVersion "${VERSION}.0"
VIAddVersionKey /LANG=0 ProductName "${NAME}"
VIAddVersionKey /LANG=0 FileDescription "${NAME} installer"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright "See THIRD-PARTY-NOTICES.txt"

Var Installed ; the folder of an earlier installation, if there is one

!define MUI_ICON "${STAGE}/rmmconsole.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${STAGE}/side.bmp"
!define MUI_WELCOMEPAGE_TEXT "$(Welcome)"
!define MUI_FINISHPAGE_TEXT "$(Finished)"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "$(Farewell)"
!define MUI_LANGDLL_ALLLANGUAGES
!define MUI_LANGDLL_ALWAYSSHOW
!define MUI_LANGDLL_WINDOWTITLE "${NAME}"
!define MUI_LANGDLL_INFO "Language / 语言"
!define MUI_LANGDLL_REGISTRY_ROOT HKLM
!define MUI_LANGDLL_REGISTRY_KEY "${KEY}"
!define MUI_LANGDLL_REGISTRY_VALUENAME Language

!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipOnUpgrade
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE SimpChinese
!insertmacro MUI_RESERVEFILE_LANGDLL
SetFont /LANG=${LANG_SIMPCHINESE} "Microsoft YaHei UI" 9 ; which every Windows 10 has
!include texts.nsh

!macro FAIL CODE TEXT
  DetailPrint "${TEXT}"
  MessageBox MB_OK|MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel ${CODE}
  Abort
!macroend

!macro STEP TEXT
  SetDetailsPrint both
  DetailPrint "${TEXT}"
  SetDetailsPrint listonly
!macroend

; Runs a folder's Python with no window, and leaves its exit code in $0.
!macro PYTHON FOLDER ARGUMENTS
  nsExec::ExecToLog '"${FOLDER}\python.exe" ${ARGUMENTS}'
  Pop $0
!macroend

!macro HOOK FOLDER STEP
  !insertmacro PYTHON "${FOLDER}" '"${FOLDER}\installer-hooks.py" ${STEP} "${RUNTIME}"'
!macroend

; Sets the error flag if it fails. A virus scanner can hold new files for some seconds.
!macro RENAME FROM TO
  ${For} $1 1 20
    ClearErrors
    Rename "${FROM}" "${TO}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 500
    SetErrors
  ${Next}
!macroend

!macro START_SERVICES
  !insertmacro HOOK "${RUNTIME}" start-services
  ${If} $0 != 0
    SetErrorLevel ${EXIT_SERVICE}
    SetDetailsView show
    MessageBox MB_OK|MB_ICONSTOP "$(NotStarted)" /SD IDOK
  ${EndIf}
!macroend

; Stops the services with the Python in FOLDER, and moves the installed program to ${OLD}.
; Sets the error flag if something still uses it. Nobody can write to a library that is loaded.
!macro SET_ASIDE FOLDER
  !insertmacro HOOK "${FOLDER}" stop-services
  ClearErrors
  ${If} $0 == ${EXIT_IN_USE}
    SetErrors
  ${ElseIf} ${FileExists} "${RUNTIME}\${PYTHON_DLL}"
    ${For} $2 1 10
      ClearErrors
      FileOpen $1 "${RUNTIME}\${PYTHON_DLL}" a
      ${IfNot} ${Errors}
        FileClose $1
        !insertmacro RENAME "${RUNTIME}" "${OLD}"
        ${Break}
      ${EndIf}
      Sleep 200
      SetErrors
    ${Next}
  ${ElseIf} ${FileExists} "${RUNTIME}\*"
    !insertmacro RENAME "${RUNTIME}" "${OLD}"
  ${EndIf}
!macroend

; The services run again while the question waits for an answer.
!macro RETRY_OR_GIVE_UP
  !insertmacro START_SERVICES
  ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$(InUse)" /SD IDCANCEL IDRETRY`
    RMDir /r "${NEW}"
    SetErrorLevel ${EXIT_IN_USE}
    Abort "$(InUse)"
  ${EndIf}
!macroend

!macro MENU_ENTRY TITLE ARGUMENTS
  CreateShortcut "${MENU}\${TITLE}.lnk" "${RUNTIME}\pythonw.exe" \
    "-m rmmconsole.cli.windowed ${ARGUMENTS}" "$INSTDIR\rmmconsole.ico"
!macroend

!macro ANNOUNCE_PATH
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

Function .onInit
  SetShellVarContext all
  ReadRegStr $Installed HKLM "${KEY}" InstallLocation
  ${GetParameters} $0
  ${GetOptions} $0 "/LANGUAGE=" $0
  ${If} $0 == "zh"
    StrCpy $LANGUAGE ${LANG_SIMPCHINESE}
  ${ElseIf} $0 == "en"
    StrCpy $LANGUAGE ${LANG_ENGLISH}
  ${ElseIf} $0 == ""
    !insertmacro MUI_LANGDLL_DISPLAY
  ${Else}
    !insertmacro FAIL ${EXIT_REFUSED} "/LANGUAGE=en, /LANGUAGE=zh"
  ${EndIf}
FunctionEnd

Function SkipOnUpgrade
  ${If} $Installed != ""
    Abort
  ${EndIf}
FunctionEnd

Function CheckComputer
  ReadRegStr $0 HKLM "Software\Microsoft\Windows NT\CurrentVersion" CurrentBuildNumber
  ${If} $0 < ${OLDEST_BUILD}
    !insertmacro FAIL ${EXIT_REFUSED} "$(OldWindows)"
  ${ElseIf} $Installed == ""
  ${AndIf} ${FileExists} "${RUNTIME}\*"
  ${AndIfNot} ${FileExists} "${RUNTIME}\installer-hooks.py"
    !insertmacro FAIL ${EXIT_REFUSED} "$(NotOurs)"
  ${ElseIf} $Installed != ""
  ${AndIf} $Installed != $INSTDIR
    !insertmacro FAIL ${EXIT_REFUSED} "$(Elsewhere)"
  ${EndIf}
FunctionEnd

Function Replace
  ${Do}
    !insertmacro SET_ASIDE "${NEW}"
    ${IfNot} ${Errors}
      !insertmacro RENAME "${NEW}" "${RUNTIME}"
      ${IfNot} ${Errors}
        ${Break}
      ${EndIf}
      !insertmacro RENAME "${OLD}" "${RUNTIME}"
    ${EndIf}
    !insertmacro RETRY_OR_GIVE_UP
  ${Loop}
  !insertmacro START_SERVICES
FunctionEnd

Function Register
  SetOutPath "$INSTDIR"
  File "${STAGE}/rmmconsole.ico" "${STAGE}/THIRD-PARTY-NOTICES.txt"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKLM "${KEY}" DisplayName "${NAME}"
  WriteRegStr HKLM "${KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${KEY}" DisplayIcon "$INSTDIR\rmmconsole.ico"
  WriteRegStr HKLM "${KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKLM "${KEY}" Language $LANGUAGE
  WriteRegStr HKLM "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKLM "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKLM "${KEY}" NoModify 1
  WriteRegDWORD HKLM "${KEY}" NoRepair 1

  Delete "${MENU}\${NAME}*.lnk" ; they may be in the other language
  CreateDirectory "${MENU}"
  StrCpy $OUTDIR "%USERPROFILE%" ; where an entry starts, and so where its file dialogs open
  !insertmacro MENU_ENTRY "$(ConsoleEntry)" ""
  !insertmacro MENU_ENTRY "$(DemoEntry)" "demo"
  !insertmacro MENU_ENTRY "$(TowerEntry)" "tower --ask"

  !insertmacro HOOK "${RUNTIME}" add-to-path
  ${If} $0 != 0
    MessageBox MB_OK|MB_ICONEXCLAMATION "$(NotOnPath)" /SD IDOK
  ${EndIf}
  !insertmacro ANNOUNCE_PATH
FunctionEnd

Section
  AddSize 60000 ; KB, for the byte code
  Call CheckComputer
  !insertmacro STEP "$(Unpacking)"
  SetDetailsPrint none
  RMDir /r "${NEW}"
  RMDir /r "${OLD}"
  SetOutPath "${NEW}"
  File /r "${STAGE}/runtime/*"
  SetOutPath "$INSTDIR"

  ; Users cannot write here, so without byte code every start would compile it again.
  !insertmacro STEP "$(Preparing)"
  !insertmacro PYTHON "${NEW}" '-m compileall -qq -j 0 "${NEW}\Lib"'
  !insertmacro PYTHON "${NEW}" "-m rmmconsole --version"
  ${If} $0 != 0
    RMDir /r "${NEW}"
    !insertmacro FAIL ${EXIT_REFUSED} "$(WillNotRun)"
  ${EndIf}

  !insertmacro STEP "$(Replacing)"
  Call Replace
  Call Register
  SetDetailsPrint none
  RMDir /r "${OLD}"
  SetDetailsPrint both
SectionEnd

Function un.onInit
  SetShellVarContext all
  !insertmacro MUI_UNGETLANGUAGE
FunctionEnd

; Deletes only what the installer made. $INSTDIR stays if anything else is in it.
Section Uninstall
  SetOutPath "$TEMP"
  RMDir /r "${OLD}"
  ${Do}
    !insertmacro SET_ASIDE "${RUNTIME}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    !insertmacro RETRY_OR_GIVE_UP
  ${Loop}
  !insertmacro HOOK "${OLD}" remove-services
  ${If} $0 != 0
    MessageBox MB_OK|MB_ICONEXCLAMATION "$(NotRemoved)" /SD IDOK
  ${EndIf}
  !insertmacro HOOK "${OLD}" remove-from-path
  !insertmacro ANNOUNCE_PATH
  Delete "${MENU}\${NAME}*.lnk"
  RMDir "${MENU}"
  RMDir /r "${OLD}"
  RMDir /r "${NEW}"
  Delete "$INSTDIR\rmmconsole.ico"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKLM "${KEY}"
SectionEnd
