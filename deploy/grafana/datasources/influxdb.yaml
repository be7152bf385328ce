apiVersion: 1
datasources:
  - name: aoilab
    uid: aoilab
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData:
      dbName: aoilab
      httpMode: POST
      timeInterval: 10ms
