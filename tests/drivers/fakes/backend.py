"""A backend for bleak. Each scan builds a central and a peripheral on one virtual link."""

import asyncio
from functools import partial

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink

from tests.drivers.fakes.air import ADDRESS

NAME = AdvertisingData.COMPLETE_LOCAL_NAME
SERVICES = AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS


def new_device(link, address):
    controller = Controller(address, link=link, public_address=address)
    return Device(address=Address(address), host=Host(controller, AsyncPipeSink(controller)))


async def switch_on(peripheral, link):
    device, characteristics = new_device(link, ADDRESS), {}
    can = Characteristic.Properties.NOTIFY | Characteristic.Properties.WRITE
    for uuid in peripheral.characteristics:
        value = CharacteristicValue(write=lambda _, data, uuid=uuid: peripheral.written(uuid, data))
        characteristics[uuid] = Characteristic(uuid, can, Characteristic.WRITEABLE, value)
        characteristics[uuid].on("subscription", lambda *_: peripheral.subscribed())
    device.add_service(Service(peripheral.service, list(characteristics.values())))
    await device.power_on()
    advert = [(NAME, peripheral.name.encode()), (SERVICES, bytes(UUID(peripheral.service)))]
    await device.start_advertising(
        advertising_data=bytes(AdvertisingData(advert)),
        advertising_interval_min=20,
        advertising_interval_max=20,
    )
    return partial(peripheral.serve, device, characteristics)


class Scanner(BaseBleakScanner):
    peripheral = None

    def __init__(self, detection_callback, service_uuids, *_, **__):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        link = LocalLink()
        self._central = new_device(link, "F0:00:00:00:00:01")
        await self._central.power_on()
        if self.peripheral.plugged:
            self._serve = await switch_on(self.peripheral, link)
        self._central.on("advertisement", self._seen)
        await self._central.start_scanning(active=False)

    async def stop(self):
        await self._central.stop_scanning()

    def _seen(self, advert):
        name, services = advert.data.get(NAME), [str(u).lower() for u in advert.data.get(SERVICES)]
        data = AdvertisementData(name, {}, {}, services, None, -50, ())
        details = self._central, advert.address, self._serve
        device = self.create_or_update_device(ADDRESS, ADDRESS, name, details, data)
        self.call_detection_callbacks(device, data)


class Client(BaseBleakClient):
    mtu_size = 23
    is_connected = False
    # myodeck has no use for these.
    pair = unpair = read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = None
    stop_notify = None

    def __init__(self, device, **options):
        super().__init__(device, **options)
        self._central, self._address, self._serve = device.details

    async def connect(self, pair, **_):
        self._connection = await self._central.connect(self._address)
        self._connection.on("disconnection", self._dropped)
        self.is_connected, self.services = True, BleakGATTServiceCollection()
        for found in await Peer(self._connection).discover_services():
            service = BleakGATTService(found, found.handle, str(found.uuid).lower())
            self.services.add_service(service)
            for own in await found.discover_characteristics():
                described = own, own.handle, str(own.uuid).lower(), ["notify", "write"]
                self.services.add_characteristic(BleakGATTCharacteristic(*described, int, service))
        self._serving = asyncio.create_task(self._serve())

    def _dropped(self, _reason):
        self.is_connected = False
        self._disconnected_callback()

    async def disconnect(self):
        if self.is_connected:
            await self._connection.disconnect()

    async def start_notify(self, characteristic, callback, **_):
        await characteristic.obj.subscribe(lambda value: callback(bytearray(value)))

    async def write_gatt_char(self, characteristic, data, response):
        await characteristic.obj.write_value(bytes(data), with_response=response)
