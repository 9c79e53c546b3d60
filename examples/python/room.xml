<scenario name="room" version="1">
  <world width="8" height="6">
    <polygon points="4.5,2.4 5.5,2.4 5.5,3.4 4.5,3.4"/>
    <circle x="2" y="4.5" radius="0.4"/>
  </world>
  <robot name="nomad" model="nomad200" x="1.5" y="1.5" heading="20"/>
</scenario>
