<!-- Measures the multipliers of a simulated xr4000's infrared (docs/simulator.md). -->
<system version="1" simulation="true">
  <argument name="output" type="path" default="../../build/xr4000.calibration"
            help="where to write the multipliers"/>
  <argument name="seed" type="integer" default="1" help="of the sensors' noise"/>

  <context name="global"/>

  <module name="simulator"
          command="simulator scenario=calibration-room.xml robots=follower seed=$(seed)">
    <needs context="follower"/>
  </module>

  <robot name="follower">
    <module name="mover">
      <needs module="simulator"/>
    </module>
    <module name="sensors" main="true" command="sensors calibrate=$(output)"/>
  </robot>
</system>
