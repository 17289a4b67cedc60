// For an ESP32: samples analog pins at a steady rate and sends myodeck frames over Wi-Fi.
// The board makes a network of its own. Join it, and read the board with:
//   myodeck check --device "tcp:192.168.4.1:5000?range=0:4095"
// Or set UDP_TO to the computer's address on that network, and use udp:THAT_ADDRESS:5000.

#include <WiFi.h>
#include <WiFiUdp.h>

#include "frame.h"

const char NETWORK[] = "myodeck";
// Eight characters or more. Whoever knows them can read the signals, so none is built in.
const char PASSWORD[] = "";
const char UDP_TO[] = "";
const uint16_t PORT = 5000;

// Pins of ADC1, here a classic ESP32's. ADC2 cannot be read while Wi-Fi is on.
const uint8_t PINS[] = {36, 39, 34};
const uint32_t RATE_HZ = 1000;
const uint8_t FRAMES_PER_PACKET = 20;
// A second's worth may wait while the radio is busy.
const uint16_t WAITING_FRAMES = RATE_HZ;

const uint16_t CHANNELS = sizeof PINS / sizeof PINS[0];
const uint32_t PERIOD_US = 1000000UL / RATE_HZ;
const size_t FRAME_BYTES = frameBytes(CHANNELS);

static_assert(sizeof PASSWORD > 8, "Set PASSWORD to eight characters or more.");
static_assert(1000000UL % RATE_HZ == 0, "The period must be a whole number of microseconds.");
static_assert(FRAME_BYTES * FRAMES_PER_PACKET <= 1400, "A packet must fit in one datagram.");

QueueHandle_t frames;
WiFiServer server(PORT);
WiFiClient client;
WiFiUDP udp;
uint32_t counter = 0;
uint32_t dueUs;

void sendPacket() {
  uint8_t packet[FRAMES_PER_PACKET][FRAME_BYTES];
  for (uint8_t i = 0; i < FRAMES_PER_PACKET; i++) xQueueReceive(frames, packet[i], portMAX_DELAY);

  if (UDP_TO[0]) {
    udp.beginPacket(UDP_TO, PORT);
    udp.write(packet[0], sizeof packet);
    udp.endPacket();
    return;
  }
  // The latest caller is served, since one that went out of range never says goodbye.
  WiFiClient caller = server.accept();
  if (caller) {
    client.stop();
    client = caller;
    client.setNoDelay(true);
  }
  if (client.connected()) client.write(packet[0], sizeof packet);
}

// Sending can block for milliseconds, so it has a task of its own, on the radio's core.
void keepSending(void *) {
  for (;;) sendPacket();
}

void setup() {
  WiFi.softAP(NETWORK, PASSWORD);
  server.begin();
  frames = xQueueCreate(WAITING_FRAMES, FRAME_BYTES);
  xTaskCreatePinnedToCore(keepSending, "send", 8192, nullptr, 1, nullptr, 0);
  dueUs = micros();
}

void loop() {
  int32_t lateUs = int32_t(micros() - dueUs);
  if (lateUs < 0) return;

  // A sample that is late, or finds the queue full, is skipped but counted: the host sees the loss.
  if (uint32_t(lateUs) < PERIOD_US) {
    int16_t values[CHANNELS];
    uint8_t frame[FRAME_BYTES];
    for (uint16_t i = 0; i < CHANNELS; i++) values[i] = analogRead(PINS[i]);
    encodeFrame(frame, counter, values, CHANNELS);
    xQueueSend(frames, frame, 0);
  }
  counter++;
  dueUs += PERIOD_US;
}
