<doxygenlayout version="1.0">
  <navindex>
    <tab type="mainpage" visible="yes" title="Overview"/>
    <tab type="pages" visible="yes" title="Manual"/>
    <tab type="modules" visible="yes" title="API reference" intro="The public names, by topic."/>
    <tab type="classlist" visible="yes" title="C++ classes" intro="The C++ interface."/>
    <tab type="filelist" visible="yes" title="Headers" intro="The installed headers."/>
    <tab type="globals" visible="yes" title="Index"/>
  </navindex>
  <!-- A topic opens with its description, then lists its names, then documents each. -->
  <group>
    <detaileddescription title="Overview"/>
    <memberdecl>
      <nestedgroups visible="yes" title=""/>
      <classes visible="yes" title=""/>
      <typedefs title=""/>
      <functions title=""/>
      <membergroups visible="yes"/>
    </memberdecl>
    <memberdef>
      <enums title="Constants"/>
      <defines title="Macros"/>
      <typedefs title="Types"/>
      <functions title=""/>
      <variables title=""/>
    </memberdef>
  </group>
</doxygenlayout>
