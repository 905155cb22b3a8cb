<?xml version="1.0" encoding="utf-8"?>
<!-- What Qt's own catalogue lacks. After a change, run: pyside6-lrelease qt.ts -->
<TS version="2.1" language="zh_CN">
<context>
  <name>QAbstractFileIconProvider</name>
  <message><source>Drive</source><translation>驱动器</translation></message>
  <message><source>Folder</source><translation>文件夹</translation></message>
</context>
<context>
  <name>QFileDialog</name>
  <message><source>&amp;Look in:</source><translation>查找范围(&amp;L)：</translation></message>
  <message><source>Files of &amp;type:</source><translation>文件类型(&amp;T)：</translation></message>
</context>
<context>
  <name>QFileSystemModel</name>
  <message><source>Size</source><translation>大小</translation></message>
</context>
</TS>
