<system version="1" simulation="true">
  <argument name="programs" type="path" default="../../build/examples/first-module"/>

  <context name="global"/>
  <module name="watchdog" command="$(programs)/watchdog"/>
  <module name="battery" command="$(programs)/battery" main="true"/>
</system>
