# A made-up rural valley: 20 sites, two gateways, mixed radios and link rates.
name: Valley backhaul
channels: [36, 44, 149, 157]
radios: 2
capacity: 54 Mbit/s
slot: 5 ms

nodes:  # metres east and north of the exchange
  - {id: exchange, gateway: true, radios: 3, x: 0, y: 0}
  - {id: station, gateway: true, radios: 3, x: 7400, y: 600}
  - {id: water-tower, radios: 3, x: 1500, y: 900}
  - {id: ridge-mast, radios: 3, x: 4100, y: 2300}
  - {id: church, x: 900, y: -1000}
  - {id: mill, x: 2300, y: -500}
  - {id: school, x: 2000, y: -1900}
  - {id: clinic, radios: 1, x: 2500, y: -2300}
  - {id: library, radios: 1, x: -700, y: -1300}
  - {id: orchard, radios: 1, x: 600, y: 2100}
  - {id: quarry, x: 2600, y: 2500}
  - {id: bridge, x: 3800, y: -200}
  - {id: dairy, x: 4000, y: -1700}
  - {id: fire-hall, x: 5500, y: 400}
  - {id: sawmill, x: 5700, y: -1300}
  - {id: campsite, radios: 1, x: 5200, y: -2800}
  - {id: lookout, radios: 1, x: 4400, y: 3700}
  - {id: high-farm, x: 6100, y: 2200}
  - {id: inn, x: 7300, y: -1100}
  - {id: boatyard, radios: 1, x: 8500, y: -2000}

links:
  # The backbone: dishes with a clear line of sight.
  - {between: [exchange, water-tower], capacity: 130 Mbit/s}
  - {between: [water-tower, ridge-mast], capacity: 90 Mbit/s}
  - {between: [station, fire-hall], capacity: 130 Mbit/s}
  - {between: [fire-hall, ridge-mast], capacity: 90 Mbit/s}
  # The valley floor.
  - [exchange, church]
  - [water-tower, mill]
  - [church, mill]
  - [church, school]
  - [mill, bridge]
  - [bridge, fire-hall]
  - [bridge, dairy]
  - [dairy, sawmill]
  - [sawmill, inn]
  - [station, inn]
  - [station, high-farm]
  - [ridge-mast, high-farm]
  - {between: [fire-hall, sawmill], capacity: 36 Mbit/s}
  - {between: [school, dairy], capacity: 24 Mbit/s}
  - {between: [school, clinic], wired: true, capacity: 1 Gbit/s}
  # Outlying sites, with trees in the way or older equipment.
  - {between: [exchange, library], capacity: 36 Mbit/s}
  - {between: [water-tower, orchard], capacity: 24 Mbit/s}
  - {between: [water-tower, quarry], capacity: 36 Mbit/s, reverse_capacity: 24 Mbit/s}
  - {between: [quarry, ridge-mast], capacity: 36 Mbit/s}
  - {between: [ridge-mast, lookout], capacity: {36: 24 Mbit/s, 44: 24 Mbit/s}}
  - {between: [sawmill, campsite], capacity: 18 Mbit/s}
  - {between: [inn, boatyard], capacity: 24 Mbit/s}

interference:  # in earshot, but with no usable link
  - [mill, school]
  - [orchard, quarry]
  - [dairy, campsite]

demands:
  - {from: any-gateway, to: school, rate: 12 Mbit/s}
  - {from: any-gateway, to: clinic, rate: 6 Mbit/s, min_rate: 4 Mbit/s}
  - {from: clinic, to: any-gateway, rate: 4 Mbit/s, min_rate: 2 Mbit/s}
  - {from: any-gateway, to: library, rate: 8 Mbit/s}
  - {from: any-gateway, to: mill, rate: 6 Mbit/s}
  - {from: any-gateway, to: orchard, rate: 3 Mbit/s}
  - {from: any-gateway, to: quarry, rate: 4 Mbit/s}
  - {from: any-gateway, to: dairy, rate: 5 Mbit/s}
  - {from: any-gateway, to: sawmill, rate: 5 Mbit/s}
  - {from: any-gateway, to: campsite, rate: 4 Mbit/s}
  - {from: any-gateway, to: high-farm, rate: 4 Mbit/s}
  - {from: any-gateway, to: inn, rate: 8 Mbit/s}
  - {from: any-gateway, to: boatyard, rate: 3 Mbit/s}
  - {from: lookout, to: fire-hall, rate: 4 Mbit/s}  # the smoke camera
