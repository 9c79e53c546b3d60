<!-- One very long leg, for the tests that interrupt a run. -->
<scenario name="long-hall" version="1">
  <world width="200" height="6"/>
  <robot name="guide" model="nomad200" x="3" y="3" heading="0"/>
  <robot name="guest" model="xr4000" x="2" y="3" heading="0"/>
  <guide-follow leader="guide" follower="guest">
    <waypoint x="195" y="3"/>
  </guide-follow>
</scenario>
