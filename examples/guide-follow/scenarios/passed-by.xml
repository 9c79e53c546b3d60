<!-- Fails: the operator sends the follower 45 degrees astray. -->
<scenario name="passed-by" version="1">
  <world width="8" height="8"/>
  <robot name="nomad" model="nomad200" x="4.3" y="5.5" heading="90"/>
  <robot name="theus" model="xr4000" x="1.5" y="5.5" heading="30"/>
  <guide-follow leader="nomad" follower="theus" follower-bearing-error="-45">
    <waypoint x="6.5" y="2"/>
  </guide-follow>
</scenario>
