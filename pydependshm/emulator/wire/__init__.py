"""The formats that mote people's tools speak: pcap, TinyOS serial framing and SerialForwarder."""
