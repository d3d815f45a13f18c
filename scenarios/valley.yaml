# A made-up rural ISP: dishes at 5 GHz, sectors at 2.4 GHz, and interference by SINR.
# Three sectors share two channels. No link joins the clients of ridge and silo, so a graph would
# let those two sectors send at once, but they face each other.
name: Valley ISP
interference_model: sinr
channels: [1, 11, 151, 159]  # the village's own Wi-Fi is on 6
slot: 2 ms
margin: 6 dB
radio: {rates: 802.11n, streams: 2, efficiency: 0.7}  # unless a radio says otherwise

# Each kind of equipment is written once, as &dish, &sector or &client, and then reused.
# A radio with no azimuth points at the link that names it.
nodes:
  - id: exchange
    gateway: true
    lat: 46.5000
    lon: -110.5000
    height: 15 m
    radios:
      to-ridge: &dish
        channels: [151, 159]
        width: 40 MHz
        rates: 802.11ac
        power: 20 dBm
        gain: 25 dBi
        beamwidth: 8
        front_to_back: 30 dB
      to-silo: *dish
  - id: ridge
    lat: 46.5270
    lon: -110.4480
    height: 140 m
    radios:
      uplink: *dish
      to-pass: *dish
      sector: &sector {channels: [1, 11], power: 20 dBm, gain: 15 dBi, beamwidth: 90, azimuth: 170}
  - id: silo
    lat: 46.4890
    lon: -110.4370
    height: 30 m
    radios:
      uplink: *dish
      sector: {<<: *sector, azimuth: 20}
  - id: pass
    lat: 46.5350
    lon: -110.3820
    height: 210 m
    radios:
      uplink: *dish
      sector: {<<: *sector, azimuth: 215}
  - id: school
    lat: 46.5130
    lon: -110.4530
    height: 10 m
    radios:
      roof: &client {channels: [1, 11], power: 17 dBm, gain: 13 dBi, beamwidth: 40, front_to_back: 20 dB}
  - {id: farm, lat: 46.5110, lon: -110.4330, height: 8 m, radios: {roof: *client}}
  - {id: dairy, lat: 46.5020, lon: -110.4420, height: 8 m, radios: {roof: *client}}
  - {id: mill, lat: 46.4990, lon: -110.4180, height: 12 m, radios: {roof: *client}}
  - {id: inn, lat: 46.5200, lon: -110.3980, height: 40 m, radios: {roof: *client}}
  - {id: lodge, lat: 46.5120, lon: -110.3800, height: 60 m, radios: {roof: *client}}

links:
  - {between: [exchange, ridge], radios: {exchange: to-ridge, ridge: uplink}}
  - {between: [exchange, silo], radios: {exchange: to-silo, silo: uplink}}
  - {between: [ridge, pass], radios: {ridge: to-pass, pass: uplink}}
  - {between: [ridge, school], radios: {ridge: sector, school: roof}}
  - {between: [ridge, farm], radios: {ridge: sector, farm: roof}}
  - {between: [silo, dairy], radios: {silo: sector, dairy: roof}}
  - {between: [silo, mill], radios: {silo: sector, mill: roof}, path_loss: 116 dB}  # measured, through trees
  - {between: [pass, inn], radios: {pass: sector, inn: roof}}
  - {between: [pass, lodge], radios: {pass: sector, lodge: roof}}

demands:
  - {from: any-gateway, to: school, rate: 20 Mbit/s}
  - {from: school, to: any-gateway, rate: 5 Mbit/s}
  - {from: any-gateway, to: farm, rate: 8 Mbit/s}
  - {from: any-gateway, to: dairy, rate: 15 Mbit/s}
  - {from: any-gateway, to: mill, rate: 10 Mbit/s}
  - {from: any-gateway, to: inn, rate: 20 Mbit/s}
  - {from: any-gateway, to: lodge, rate: 12 Mbit/s}

planner: {scheduler: static}
