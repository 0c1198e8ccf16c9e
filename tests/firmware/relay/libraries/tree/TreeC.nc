/* A library that leans on the platform as TinyOS's do. A mote's parent is the address below it. */
configuration TreeC {
    provides interface Tree;
}
implementation {
    components TreeP, MainC, ActiveMessageC, new AMSenderC(9), new AMReceiverC(9);

    Tree = TreeP;
    TreeP.Boot -> MainC;
    TreeP.Radio -> ActiveMessageC;
    TreeP.AMSend -> AMSenderC;
    TreeP.Receive -> AMReceiverC;
}
