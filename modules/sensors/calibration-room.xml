<!-- The set-up of Manrich's appendix 1.2: the follower 20 cm from the leader, with nothing else in
     reach of its infrared. -->
<scenario name="calibration">
  <world width="6" height="6"/>
  <robot name="follower" model="xr4000" x="3" y="3" heading="0"/>
  <robot name="target" model="nomad200" x="3.775" y="3" heading="0"/>
</scenario>
